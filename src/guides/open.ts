import type { Definitions } from '../definitions/definitions.js';
import type { Guide } from '../interactions/context.js';
import { withMessaging } from './ozo/messaging.js';
import { readPreset } from './preset.js';
import { requiredProfiles } from './required-profiles.js';

/** What a guide does besides requiring profiles, by the name in its preset. */
const BEHAVIOUR = new Map([['ozo', withMessaging]]);

export function openGuide(nameOrFile: string, definitions: Definitions): Guide {
  const preset = readPreset(nameOrFile);
  const guide = requiredProfiles(preset, definitions);
  return BEHAVIOUR.get(preset.name)?.(guide) ?? guide;
}
