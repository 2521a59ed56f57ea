import { Trail } from '../audit/trail.js';
import { loadDefinitions } from '../definitions/load.js';
import { readPreset } from '../guides/preset.js';
import { requiredProfiles } from '../guides/required-profiles.js';
import type { Services } from '../interactions/context.js';
import { Turns } from '../interactions/turns.js';
import { SearchParameters } from '../search/parameters.js';
import { baseUrlOf } from '../settings/check.js';
import { EMBEDDED, type Settings } from '../settings/schema.js';
import { openStore } from '../store/open.js';
import { Validator } from '../validation/validator.js';

/** Opens what the server and the commands that work on its data have in common. The caller closes the store. */
export async function openServices(settings: Settings): Promise<Services> {
  const { validation } = settings;
  const baseUrl = baseUrlOf(settings);
  const terminologyServer =
    validation.terminologyServer === undefined ? undefined : { url: validation.terminologyServer };
  const definitions = await loadDefinitions({ igs: settings.ig, terminologyServer });
  const guide = settings.guide === undefined ? undefined : requiredProfiles(readPreset(settings.guide), definitions);
  const parameters = new SearchParameters(definitions, baseUrl);

  const store = await openStore({ data: settings.data, url: settings.store === EMBEDDED ? undefined : settings.store });
  const cursorSecret = await store.secret('cursor').catch(async (error: unknown) => {
    await store.close();
    throw error;
  });
  const trail = new Trail(store, parameters, baseUrl);
  const validator = new Validator(definitions);
  return {
    baseUrl,
    definitions,
    parameters,
    validator,
    validation,
    guide,
    cursorSecret,
    store,
    trail,
    turns: new Turns(),
  };
}
