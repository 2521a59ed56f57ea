/** Another commit came first. Reading again and planning again can succeed. */
export class Conflict extends Error {
  override readonly name = 'Conflict';
}

/** The database cannot be reached, or cannot take writes. */
export class StoreUnavailable extends Error {
  override readonly name = 'StoreUnavailable';
}
