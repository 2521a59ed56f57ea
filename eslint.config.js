import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

/** A folder of src/ may import from those before it, never from those after. See docs/architecture.md. */
const layers = [
  'fhir',
  'definitions',
  'validation',
  'search',
  'store',
  'access',
  'audit',
  'interactions',
  'events',
  'guides',
  'migration',
  'issuer',
  'http',
  'console',
  'settings',
  'server',
  'cli',
];

/** Libraries that only these folders may know. An import sorts its input in a scratch SQLite file. */
const owners = { express: ['http'], mongodb: ['store'], 'better-sqlite3': ['store', 'migration'] };

const layering = layers.map((layer, position) => ({
  files: [`src/${layer}/**/*.ts`],
  rules: {
    'no-restricted-imports': [
      'error',
      {
        paths: Object.entries(owners)
          .filter(([, folders]) => !folders.includes(layer))
          .map(([name, folders]) => ({ name, message: `Only src/${folders.join('/ and src/')}/ may import ${name}.` })),
        patterns: layers.slice(position + 1).map((later) => ({
          regex: `^(\\.\\./)+${later}/`,
          message: `src/${layer}/ comes before src/${later}/ and cannot import from it.`,
        })),
      },
    ],
  },
}));

export default defineConfig(
  { ignores: ['dist', 'generated', 'data'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['test/**/*.ts'], extends: [ts.configs.recommended] },
  {
    files: ['src/**/*.ts'],
    extends: [ts.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/consistent-type-assertions': ['error', { assertionStyle: 'never' }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
    },
  },
  layering,
);
