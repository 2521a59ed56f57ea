// Writes docs/settings.md from the schema of the settings. With --check, it only says whether that page is up to date.
import { readFileSync, writeFileSync } from 'node:fs';
import { format, resolveConfig } from 'prettier';
import { everySetting } from '../dist/settings/variables.js';

const PAGE = 'docs/settings.md';

const INTRODUCTION = `# Settings

<!-- Made by \`node scripts/settings-doc.js\` from the schema in src/settings/. -->

A flag beats its variable, which beats the YAML or JSON file that \`--config\` or \`CARELEDGER_CONFIG\` names. A wrong or
unknown setting or variable stops the start, with its name and the fix. No setting turns authentication or audit off.

- The settings without a dot are also flags: \`baseUrl\` is \`--base-url\`. \`trustedProxies\` is the exception.
- A variable is \`CARELEDGER_\` and the name in capitals: \`validation.unknownProfile\` is
  \`CARELEDGER_VALIDATION_UNKNOWN_PROFILE\`. In a list, commas part the items. What has \`[]\` in its name needs the file.
- A duration is a number with \`ms\`, \`s\`, \`m\`, \`h\` or \`d\`. A relative path starts at the working folder.

\`\`\`yaml
store: mongodb://db1,db2,db3/careledger?replicaSet=rs0
baseUrl: https://care.example/fhir
guide: ozo
validation:
  references: conform
\`\`\`
`;

const code = (value) => `\`${Array.isArray(value) ? value.join(', ') : value}\``;

function rowsOf({ path, schema }) {
  const choices = schema.enum ? `: ${schema.enum.map(code).join(', ')}` : '';
  const fallback = schema.default === undefined || schema.default.length === 0 ? '' : code(schema.default);
  const row = `| ${code(path.join('.'))} | ${fallback} | ${schema.description.replaceAll('|', '\\|')}${choices} |`;
  const members = schema.items?.properties ? everySetting(schema.items, [`${path.join('.')}[]`]) : [];
  return [row, ...members.flatMap(rowsOf)];
}

const table = ['| Setting | Default | Meaning |', '|-|-|-|', ...everySetting().flatMap(rowsOf)].join('\n');
const text = await format(`${INTRODUCTION}\n${table}\n`, { ...(await resolveConfig(PAGE)), filepath: PAGE });

if (!process.argv.includes('--check')) writeFileSync(PAGE, text);
else if (readFileSync(PAGE, 'utf8') !== text) {
  console.error(`${PAGE} is out of date: run node scripts/settings-doc.js`);
  process.exitCode = 1;
}
