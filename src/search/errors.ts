import { excerpt } from '../fhir/excerpt.js';
import { Refusal, refuse } from '../fhir/refusal.js';
import { nearest } from '../fhir/suggest.js';

/** The one fault in a search that `Prefer: handling=lenient` forgives. */
export class UnknownParameter extends Refusal {
  constructor(name: string, type: string, known: Iterable<string>) {
    const advice = suggestion(name, known) ?? 'the CapabilityStatement lists those there are';
    const message = `${type} has no search parameter ${excerpt(name)}; ${advice}`;
    super(400, [{ severity: 'error', code: 'not-supported', message }]);
  }
}

export function badValue(name: string, text: string, expected: string): Refusal {
  return refuse(400, 'value', `${name}: expected ${expected}; found ${excerpt(text)}`);
}

export function unknownType(name: string, type: string, known: Iterable<string>): Refusal {
  const advice = suggestion(type, known);
  return refuse(
    400,
    'value',
    `${name}: ${excerpt(type)} is not a type that can stand here${advice ? `; ${advice}` : ''}`,
  );
}

export function tooCostly(message: string): Refusal {
  return refuse(400, 'too-costly', message);
}

function suggestion(word: string, known: Iterable<string>): string | undefined {
  const meant = nearest(word, known);
  return meant && `did you mean "${meant}"?`;
}
