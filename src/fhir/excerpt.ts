/** Enough to recognise a name or a value, and too little to carry a record into a log. */
const MAX_LENGTH = 40;

/** Quotes a piece of someone's input for a message, with control characters escaped. */
export function excerpt(text: string): string {
  return JSON.stringify(text.length > MAX_LENGTH ? `${text.slice(0, MAX_LENGTH)}…` : text);
}
