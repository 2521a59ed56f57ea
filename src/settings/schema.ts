import type { AuthSettings } from '../access/settings.js';
import { DURATION_PATTERN } from '../fhir/duration.js';
import type { SubscriptionSettings, ValidationSettings } from '../interactions/context.js';
import { authSchema } from './auth-schema.js';
import { integer, list, record, section, text, type SettingSchema } from './builders.js';

export interface Settings {
  host: string;
  port: number;
  baseUrl?: string;
  data: string;
  store: string;
  workers: number;
  guide?: string;
  ig: string[];
  validation: ValidationSettings & { terminologyServer?: string };
  auth: AuthSettings;
  subscriptions: SubscriptionSettings;
  cors: { origins: string[] };
  tls: { cert?: string; key?: string; clientCa?: string };
  trustedProxies: string[];
  log: { level: string };
}

export const EMBEDDED = 'embedded';

const HTTP_URL = '^https?://[^\\s/?#@]+(/[^\\s?#]*)?$';

/** The one description of every setting: the checks, the variables and docs/settings.md all come from it. */
export const settingsSchema: SettingSchema = record({
  host: text('The address to listen on', { default: '127.0.0.1' }),
  port: integer('The port to listen on; 0 takes any free one', { minimum: 0, maximum: 65535, default: 8080 }),
  baseUrl: text('The public FHIR base, such as https://care.example/fhir, used in links and DPoP checks', {
    pattern: HTTP_URL,
  }),
  data: text('The folder for the embedded store and generated keys', { default: './data' }),
  store: text(`A mongodb:// or mongodb+srv:// URL, or ${EMBEDDED}`, {
    pattern: `^(${EMBEDDED}$|mongodb(\\+srv)?://)`,
    default: EMBEDDED,
  }),
  workers: integer('Processes that share the port, on MongoDB', { minimum: 1, maximum: 256, default: 1 }),
  guide: text("A guide whose profiles every write must meet: ozo, mods, interweave, or a preset's file"),
  ig: list('More definitions: FHIR packages (.tgz), folders or files'),
  validation: section({
    unknownProfile: text('What to do with a write that claims a profile the server lacks', {
      enum: ['refuse', 'warn'],
      default: 'refuse',
    }),
    references: text('Whether local references must exist, must also meet their target profile, or go unchecked', {
      enum: ['exist', 'conform', 'off'],
      default: 'exist',
    }),
    terminologyServer: text('The FHIR base of a server to ask about codes that are not loaded, such as SNOMED CT', {
      pattern: HTTP_URL,
    }),
  }),
  auth: authSchema,
  subscriptions: section({
    allowEndpoints: list('URL prefixes of endpoints that need be neither HTTPS nor public', {
      pattern: '^https?://[^/]',
    }),
    retryAfter: {
      ...list('How long to wait after each failure of a notification, such as 15m', { pattern: DURATION_PATTERN }),
      default: ['1s', '1m', '15m', '1h', '24h', '7d'],
    },
  }),
  cors: section({
    origins: list('Web origins whose pages may call the API, such as https://app.example', {
      pattern: '^https?://[^\\s/?#@*]+$',
    }),
  }),
  tls: {
    ...section({
      cert: text("A PEM file with the server's certificate chain; turns HTTPS on"),
      key: text('A PEM file with the private key of that certificate'),
      clientCa: text('A PEM file of authorities; every client must present a certificate from one of them'),
    }),
    dependencies: { cert: ['key'], key: ['cert'], clientCa: ['cert'] },
  },
  trustedProxies: list('Addresses or subnets of proxies whose X-Forwarded-For is believed'),
  log: section({
    level: text('How much to log; debug adds a line for each request', {
      enum: ['silent', 'error', 'warn', 'info', 'debug'],
      default: 'info',
    }),
  }),
});
