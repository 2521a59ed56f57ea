// npm run bench -- [SUITE...] [--OPTION VALUE...]
import { readdirSync } from 'node:fs';
import { cpus } from 'node:os';

const known = readdirSync(new URL('suites', import.meta.url)).map((file) => file.replace(/\.js$/, ''));

const [chosen, ...flags] = ` ${process.argv.slice(2).join(' ')}`.split(' --').map((part) => part.trim());
const options = Object.fromEntries(
  flags.map((flag) => flag.split(/[ =](.*)/)).map(([name, value = true]) => [name, value]),
);
const suites = chosen === '' ? known : chosen.split(' ');

const unknown = suites.find((suite) => !known.includes(suite));
if (unknown) {
  console.error(`There is no suite "${unknown}". Choose from: ${known.join(', ')}`);
  process.exit(2);
}

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}`);
for (const suite of suites) {
  console.log(`\n# ${suite}`);
  const { default: run } = await import(`./suites/${suite}.js`);
  await run(options);
}
