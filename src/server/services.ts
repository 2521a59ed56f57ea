import { Eraser } from '../audit/erase/eraser.js';
import { Notary } from '../audit/notary.js';
import { Trail } from '../audit/trail.js';
import { loadDefinitions } from '../definitions/load.js';
import { openGuide } from '../guides/open.js';
import type { Services } from '../interactions/context.js';
import { Turns } from '../interactions/turns.js';
import { SearchParameters } from '../search/parameters.js';
import { baseUrlOf } from '../settings/check.js';
import { placeOf } from '../settings/place.js';
import type { Settings } from '../settings/schema.js';
import { openStore } from '../store/open.js';
import { Validator } from '../validation/validator.js';

/** Opens what the server and the commands that work on its data have in common. The caller closes the store. */
export async function openServices(settings: Settings, now = Date.now): Promise<Services> {
  const { validation, subscriptions } = settings;
  const baseUrl = baseUrlOf(settings);
  const terminologyServer =
    validation.terminologyServer === undefined ? undefined : { url: validation.terminologyServer };
  const definitions = await loadDefinitions({ igs: settings.ig, terminologyServer });
  const guide = settings.guide === undefined ? undefined : openGuide(settings.guide, definitions);
  const parameters = new SearchParameters(definitions, baseUrl);

  const place = placeOf(settings);
  const store = await openStore(place);
  const cursorSecret = await store.secret('cursor').catch(async (error: unknown) => {
    await store.close();
    throw error;
  });
  const trail = new Trail(store, parameters, now);
  const notary = new Notary(store, place);
  const validator = new Validator(definitions);
  return {
    baseUrl,
    definitions,
    parameters,
    validator,
    validation,
    subscriptions,
    now,
    guide,
    cursorSecret,
    store,
    trail,
    notary,
    eraser: new Eraser(notary, parameters),
    turns: new Turns(),
  };
}
