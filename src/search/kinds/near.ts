import { asObject } from '../../fhir/json/value.js';
import { badValue } from '../errors.js';
import { barSeparated } from '../escapes.js';
import type { Kind } from './kind.js';

const EARTH_RADIUS_KM = 6371;

/** R4 leaves it to the server what is near when no distance is given. */
const DEFAULT_DISTANCE = '10';

const KILOMETRES = new Map([
  ['km', 1],
  ['m', 0.001],
  ['[mi_i]', 1.609344],
  ['[mi_us]', 1.609347],
]);

/** https://hl7.org/fhir/R4/location.html#positional. A value is `latitude longitude`. */
export const nearKind: Kind = {
  width: 1,
  extract({ value }, collect) {
    const { latitude, longitude } = asObject(value) ?? {};
    if (typeof latitude === 'number' && typeof longitude === 'number') collect([`${latitude} ${longitude}`]);
  },
  tests(text, { name }) {
    const [latitude, longitude, distance, unit] = barSeparated(text).map((part) => part || undefined);
    const centre = [Number(latitude), Number(longitude)];
    const radius = Number(distance ?? DEFAULT_DISTANCE) * (KILOMETRES.get(unit ?? 'km') ?? NaN);
    if (![...centre, radius].every(Number.isFinite)) {
      throw badValue(name, text, `latitude|longitude|distance|unit, in ${[...KILOMETRES.keys()].join(', ')}`);
    }
    return [[{ is: 'satisfying', predicate: (place) => kilometres(centre, place.split(' ').map(Number)) <= radius }]];
  },
};

/** The haversine formula. */
function kilometres(from: number[], to: number[]): number {
  const [lat1 = 0, lon1 = 0, lat2 = 0, lon2 = 0] = [...from, ...to].map((degrees) => (degrees * Math.PI) / 180);
  const haversine =
    Math.sin((lat2 - lat1) / 2) ** 2 + Math.cos(lat1) * Math.cos(lat2) * Math.sin((lon2 - lon1) / 2) ** 2;
  return 2 * EARTH_RADIUS_KM * Math.asin(Math.min(1, Math.sqrt(haversine)));
}
