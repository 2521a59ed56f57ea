// Languages, countries and currencies, as far as the Unicode locale data in Node knows them.
import { coreCodes } from './core-codes.js';

/** RFC 5646 section 2.1. No language subtag of more than three letters has been registered. */
const LANGUAGE_TAG = new RegExp(
  [
    '^(?<language>[a-z]{2,3})(-[a-z]{3})?',
    '(-[a-z]{4})?',
    '(-(?<region>[a-z]{2})|-\\d{3})?',
    '(-[a-z\\d]{5,8}|-\\d[a-z\\d]{3})*',
    '(-[a-wyz\\d](-[a-z\\d]{2,8})+)*',
    '(-x(-[a-z\\d]{1,8})+)?$',
  ].join(''),
  'i',
);

const PRIVATE_OR_GRANDFATHERED = /^(x(-[a-z\d]{1,8})+|i-[a-z]{3,8}|en-GB-oed|sgn-(BE-FR|BE-NL|CH-DE))$/i;

/** Regions that Unicode names, though ISO 3166 does not assign them to a country. */
const NOT_COUNTRIES = new Set('AC CP CQ DG EA EU EZ IC QO TA UN XA XB XK ZZ'.split(' '));

const displayNames = new Map<string, Intl.DisplayNames>();

function hasName(type: 'language' | 'region' | 'currency', code: string): boolean {
  const names = displayNames.get(type) ?? new Intl.DisplayNames('en', { type, fallback: 'none' });
  displayNames.set(type, names);
  return names.of(code) !== undefined;
}

export function isLanguageTag(tag: string): boolean | undefined {
  // Loading the locale data takes 40 ms, which the common tags are spared.
  if (coreCodes('languages').has(tag) || PRIVATE_OR_GRANDFATHERED.test(tag)) return true;
  const { language, region } = LANGUAGE_TAG.exec(tag)?.groups ?? {};
  if (language === undefined) return false;
  if (region !== undefined && !hasName('region', region.toUpperCase())) return false;
  if (hasName('language', language)) return true;
  // Node knows every two-letter code, but few of the thousands with three.
  return language.length === 2 ? false : undefined;
}

export function isCountry(code: string): boolean | undefined {
  if (/^([A-Z]{3}|\d{3})$/.test(code)) return undefined;
  if (!/^[A-Z]{2}$/.test(code) || NOT_COUNTRIES.has(code)) return false;
  // An alias or a withdrawn code, such as UK or YU, comes back as another.
  return hasName('region', code) && new Intl.Locale('und', { region: code }).region === code;
}

export function isCurrency(code: string): boolean {
  return coreCodes('currencies').has(code) || (/^[A-Z]{3}$/.test(code) && hasName('currency', code));
}
