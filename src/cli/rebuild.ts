import { Command } from 'commander';
import type { Progress } from '../store/store.js';
import { checkExists } from './place.js';
import { settingsOf, withSettings } from './settings.js';

const REPORT_MILLISECONDS = 2000;

export function rebuildCommand(): Command {
  return withSettings(new Command('rebuild'))
    .description(
      'derive the current state and the indexes anew from the versions; stop the servers, and use their settings',
    )
    .action(async (_options: unknown, command: Command) => {
      const { openServices } = await import('../server/services.js');
      const { placeOf } = await import('../settings/place.js');
      const settings = await settingsOf(command);
      checkExists(placeOf(settings));
      const { store, parameters } = await openServices(settings);
      try {
        await store.rebuild(parameters, progressPrinter());
        console.log('Rebuilt the current state and the indexes.');
      } finally {
        await store.close();
      }
    });
}

function progressPrinter(): (progress: Progress) => void {
  let printed = Date.now();
  return ({ type, versions, done }) => {
    if (!done && Date.now() - printed < REPORT_MILLISECONDS) return;
    printed = Date.now();
    console.log(`${type}: ${versions} versions${done ? '' : ' so far'}`);
  };
}
