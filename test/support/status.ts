/** The status of /health or /ready. */
export const statusOf = async ({ origin }, path) => (await fetch(origin + path)).status;

/** What /metrics shows, by name and labels as they are written there. */
export async function metricsOf({ origin }): Promise<Record<string, number>> {
  const response = await fetch(`${origin}/metrics`);
  if (!response.ok) throw new Error(`/metrics gave ${response.status}`);
  const samples = (await response.text()).matchAll(/^(\w.*) (\S+)$/gm);
  return Object.fromEntries([...samples].map(([, name, value]) => [name, Number(value)]));
}

/** The lines of a spawned server's log. */
export const logOf = ({ output }) => (output().match(/^\{.*\n/gm) ?? []).map((line) => JSON.parse(line));
