// Who sees what, written straight from the table in docs/access.md. It uses nothing from src/ and no policy file.
import { keyOf } from '../network.js';

/** The references in an element, whether it is absent, single or repeating. */
export const targets = (element) => [element ?? []].flat().map(({ reference }) => reference);

export const isOpen = ({ meta }) => !meta?.security?.some(({ code }) => code === 'R' || code === 'V');

function holds({ start = '0000', end = '9999' } = {}) {
  const today = new Date().toISOString();
  return start <= today && today <= end;
}

export interface Expectation {
  sees(key: string): boolean;
  mayName(key: string): boolean;
  isActive: boolean;
}

export function expectationFor(me: string, world: Map<string, object>): Expectation {
  const self = world.get(me);
  if (self.active === false || !holds(self.period)) return { sees: () => false, mayName: () => false, isActive: false };

  const teams = [...world.values()].filter(
    (each) => each.resourceType === 'CareTeam' && each.status === 'active' && holds(each.period) && isOpen(each),
  );
  const lists = (team, key, passed = []) =>
    team.participant
      .filter(({ period }) => holds(period))
      .some(({ member: { reference } }) => {
        const nested = teams.find((other) => keyOf(other) === reference && !passed.includes(other));
        return reference === key || (nested !== undefined && lists(nested, key, [...passed, team]));
      });

  const role = self.resourceType;
  const mine = teams.filter((team) => lists(team, me));
  const around = role === 'Patient' ? teams.filter(({ subject }) => subject?.reference === me) : mine;
  const isAround = (key) => around.some((team) => lists(team, key));
  const isOurs = (key) => key === me || mine.some((team) => keyOf(team) === key);

  const rules = {
    Patient: (_, key) =>
      ({
        Practitioner: mine.some(({ subject }) => subject?.reference === key),
        RelatedPerson: self.patient?.reference === key,
        Patient: key === me,
      })[role],
    Practitioner: (_, key) => key === me || isAround(key),
    RelatedPerson: ({ patient }, key) =>
      ({ Practitioner: isAround(key), RelatedPerson: key === me, Patient: patient.reference === me })[role],
    CareTeam: (team) => around.includes(team),
    CommunicationRequest: ({ recipient, requester, extension = [] }) =>
      requester.reference === me ||
      targets([...recipient, ...extension.map((each) => each.valueReference)]).some(isOurs),
    Communication: ({ partOf }) => targets(partOf).some(sees),
    Task: ({ owner, for: subject }) =>
      ({
        Practitioner: isOurs(owner.reference),
        RelatedPerson: owner.reference === me,
        Patient: subject.reference === me,
      })[role],
  };

  function sees(key) {
    const resource = world.get(key);
    return resource !== undefined && isOpen(resource) && rules[resource.resourceType](resource, key);
  }

  const isListed = (key) => /^(CareTeam|RelatedPerson)\//.test(key) && isOpen(world.get(key)) && isAround(key);
  return { sees, mayName: (key) => sees(key) || isListed(key), isActive: true };
}
