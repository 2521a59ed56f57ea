import { openGate } from '../../access/gate.js';
import type { Guide } from '../../interactions/context.js';
import { openIssuer } from '../../issuer/issuer.js';
import { openServices } from '../../server/services.js';
import type { Settings } from '../../settings/schema.js';
import { INCIDENTS, LEAVER } from './incidents.js';
import { labelled } from './label.js';
import { routineOf, type Scene } from './routine.js';
import { CLIENTS, Stage } from './stage.js';

/** Four weeks, which end yesterday. */
const DAYS = 28;

/** The clock moves on whenever it is read, so that no two events share a moment. */
const TICK_MS = 1300;

const MINUTE_MS = 60_000;
const FIRST_HOUR = 8;
const WORKING_MINUTES = 600;

/** Plays the weeks out, on services of its own whose clock runs through them. */
export async function fill(settings: Settings): Promise<void> {
  let time = 0;
  const services = await openServices(settings, () => (time += TICK_MS));
  try {
    const { baseUrl, store, parameters, guide } = services;
    const auth = { ...settings.auth, clients: CLIENTS };
    const builtIn = await openIssuer({ data: settings.data, baseUrl, settings: auth, marks: store.marks });
    const gate = await openGate({ settings: auth, baseUrl, store, parameters, builtIn });
    const stage = new Stage({ ...services, guide: guide && labelling(guide) }, gate, builtIn);

    for (let day = 0; day < DAYS; day++) {
      const morning = new Date();
      morning.setDate(morning.getDate() - DAYS + day);
      morning.setHours(FIRST_HOUR, (day * 7) % 30, 0, 0);
      const scenes = scenesOf(day, morning);
      for (const [position, scene] of scenes.entries()) {
        time = morning.getTime() + Math.round((position / scenes.length) * WORKING_MINUTES * MINUTE_MS);
        await scene(stage);
      }
    }
  } finally {
    await services.store.close();
  }
}

function scenesOf(day: number, date: Date): Scene[] {
  const routine = routineOf(day, [0, 6].includes(date.getDay()), day >= LEAVER.day ? LEAVER.who : undefined);
  const incident = INCIDENTS.get(day);
  if (!incident) return routine;
  return day === 0 ? [incident, ...routine] : routine.toSpliced(-1, 0, incident);
}

/** Through the guide, so that what the guide writes of its own accord is labelled too. */
function labelling(guide: Guide): Guide {
  return { ...guide, prepare: (resource) => labelled(guide.prepare(resource)) };
}
