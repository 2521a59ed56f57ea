import { setImmediate as nextTurn } from 'node:timers/promises';

/** Turns the calls of one turn of the event loop into one call of `load`, which answers in the order asked. */
export function gathering<Key, Answer>(
  load: (keys: Key[]) => Answer[] | Promise<Answer[]>,
): (key: Key) => Promise<Answer | undefined> {
  let open: { keys: Key[]; answers: Promise<Answer[]> } | undefined;

  async function loadSoon(keys: Key[]): Promise<Answer[]> {
    await nextTurn();
    open = undefined;
    return load(keys);
  }

  return async (key) => {
    if (!open) {
      const keys: Key[] = [];
      open = { keys, answers: loadSoon(keys) };
    }
    const place = open.keys.push(key) - 1;
    return (await open.answers)[place];
  };
}
