const STATUSES = {
  invalid_request: 400,
  invalid_client: 401,
  invalid_scope: 400,
  invalid_dpop_proof: 400,
  unauthorized_client: 400,
  unsupported_grant_type: 400,
  slow_down: 429,
};

/** https://www.rfc-editor.org/rfc/rfc6749#section-5.2 */
export class OAuthError extends Error {
  override readonly name = 'OAuthError';
  readonly status: number;

  constructor(
    readonly code: keyof typeof STATUSES,
    description: string,
    readonly headers: Readonly<Record<string, string>> = {},
  ) {
    super(description);
    this.status = STATUSES[code];
  }
}
