/** In sessionStorage, so that it goes when the tab does. */
const TOKEN = 'careledger.token';
const NOTICE = 'careledger.notice';

export function currentToken(): string | undefined {
  return sessionStorage.getItem(TOKEN) ?? undefined;
}

export function signIn(token: string): void {
  sessionStorage.setItem(TOKEN, token);
  // Loading afresh drops every name and draft that was held for the token before.
  location.reload();
}

/** `notice` says why, on the sign-in page. */
export function signOut(notice?: string): void {
  sessionStorage.clear();
  if (notice !== undefined) sessionStorage.setItem(NOTICE, notice);
  location.reload();
}

export function takeNotice(): string | undefined {
  const notice = sessionStorage.getItem(NOTICE) ?? undefined;
  sessionStorage.removeItem(NOTICE);
  return notice;
}

/** Takes the token from a link such as the demo's, and at once out of the address bar and Back. True if it had one. */
export function adoptTokenInLink(): boolean {
  const token = new URLSearchParams(location.hash.slice(1)).get('token');
  if (token === null) return false;
  history.replaceState(null, '', '#/');
  sessionStorage.setItem(TOKEN, token);
  return true;
}
