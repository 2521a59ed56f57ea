import { Command } from 'commander';
import { checkExists, embeddedFolderOf } from './place.js';
import { settingsOf, withSettings } from './settings.js';

export function backupCommand(): Command {
  return withSettings(new Command('backup'))
    .description('copy the embedded store and the keys into a new folder, while serving or not')
    .argument('<folder>', 'where to put the backup')
    .action(async (folder: string, _options: unknown, command: Command) => {
      const { backUp } = await import('../store/backup.js');
      const data = await embeddedFolderOf(await settingsOf(command));
      checkExists({ data });
      await backUp(data, folder);
      console.log(`Backed up to ${folder}. It holds patient data and private keys; guard it as you do ${data}.`);
    });
}
