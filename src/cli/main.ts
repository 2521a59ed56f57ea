#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { VERSION } from '../version.js';
import { accessCommand } from './access.js';
import { auditCommand } from './audit.js';
import { backupCommand } from './backup.js';
import { demoCommand } from './demo.js';
import { exportCommand } from './export.js';
import { importCommand } from './import.js';
import { rebuildCommand } from './rebuild.js';
import { restoreCommand } from './restore.js';
import { serveCommand } from './serve.js';
import { tokenCommand } from './token.js';
import { validateCommand } from './validate.js';

const COULD_NOT_RUN = 2;

const COMMANDS = [
  serveCommand,
  tokenCommand,
  validateCommand,
  demoCommand,
  accessCommand,
  auditCommand,
  importCommand,
  exportCommand,
  rebuildCommand,
  backupCommand,
  restoreCommand,
];

const program = new Command('careledger').description('A FHIR R4 server for care networks').version(VERSION);

for (const command of COMMANDS) program.addCommand(command());

function throwInsteadOfExiting(command: Command): void {
  command.exitOverride().commands.forEach(throwInsteadOfExiting);
}

throwInsteadOfExiting(program);

try {
  await program.parseAsync();
} catch (error) {
  // Commander has already printed its own errors, and reports --help as one.
  if (!(error instanceof CommanderError)) {
    console.error(`careledger: ${error instanceof Error ? error.message : 'failed'}`);
  }
  process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? 0 : COULD_NOT_RUN;
}
