import { Command } from 'commander';
import { checkExists } from './place.js';
import { Progress } from './progress.js';
import { settingsOf, withSettings } from './settings.js';
import { counted } from './wording.js';

export function exportCommand(): Command {
  return withSettings(new Command('export'))
    .description('write every version and the audit trail to a folder, for "import"; the server may be running')
    .argument('<folder>', 'a new or empty folder')
    .action(async (folder: string, _flags: unknown, command: Command) => {
      const [{ openServices }, { placeOf }, { Archive }] = await Promise.all([
        import('../server/services.js'),
        import('../settings/place.js'),
        import('../migration/archive.js'),
      ]);
      const settings = await settingsOf(command);
      checkExists(placeOf(settings));
      const services = await openServices(settings);
      const progress = new Progress(process.stderr, 'written');
      const archive = new Archive(folder);
      try {
        await archive.write(services, () => progress.advance(0));
      } finally {
        progress.clear();
        await services.store.close();
      }
      const { sequence, keyId } = await archive.checkpoint();
      console.log(`Exported a trail of ${counted(sequence, 'item')} to ${folder}, signed by key ${keyId}`);
    });
}
