import { CORE_STRUCTURES } from '../../definitions/canonical.js';
import { holderOf, type Node } from '../../fhir/fhirpath/node.js';
import { asObject, asString, objectsIn } from '../../fhir/json/value.js';
import { explainMisfit } from '../checks/type-profiles.js';
import { claimsOf } from '../profile/claims.js';
import type { Scope } from '../scope.js';

/** https://hl7.org/fhir/R4/observation-vitalsigns.html#vitals-table */
const PROFILE_OF_LOINC = new Map([
  ['85353-1', 'vitalspanel'],
  ['9279-1', 'resprate'],
  ['8867-4', 'heartrate'],
  ['2708-6', 'oxygensat'],
  ['8310-5', 'bodytemp'],
  ['8302-2', 'bodyheight'],
  ['9843-4', 'headcircum'],
  ['29463-7', 'bodyweight'],
  ['39156-5', 'bmi'],
  ['85354-9', 'bp'],
]);

/** Only a warning: a record is not refused over a profile that neither it nor the server's guide has asked for. */
export function checkVitalSign(observation: Node, scope: Scope): void {
  for (const { system, code } of objectsIn(asObject(holderOf(observation)?.code)?.coding)) {
    const name = system === 'http://loinc.org' ? PROFILE_OF_LOINC.get(asString(code) ?? '') : undefined;
    if (name === undefined || claimsOf(observation).includes(CORE_STRUCTURES + name)) continue;
    const profile = scope.run.knowledge.profiles.find(CORE_STRUCTURES + name);
    const misfit = profile ? explainMisfit(observation, [profile], scope) : '';
    if (misfit === '') continue;
    scope.warning(
      observation,
      'vital-sign',
      `is a vital sign, which R4 expects to conform to its profile ${name}${misfit}`,
    );
  }
}
