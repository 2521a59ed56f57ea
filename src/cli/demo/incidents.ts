import { PATIENTS, TEAMS } from './cast.js';
import { network, patient, staffOf, team, weight } from './resources.js';
import type { Scene } from './routine.js';
import { SYSTEM, type Stage } from './stage.js';

const [JAN, GREET, , HENK, ELS] = PATIENTS;
const [NORTH] = TEAMS;
const EMERGENCY_DOCTOR = 'Practitioner/ilse-vermeer';

/** A nurse who leaves the team, and loses access with that. */
export const LEAVER = { who: 'Practitioner/daan-kuipers', day: 18 };

/** What an auditor would want to find, by the number of the day on which it happens. */
export const INCIDENTS = new Map<number, Scene>([
  [0, setUp],
  [3, (stage) => stage.save(SYSTEM, weight(JAN, 'final', '81.50'))],
  [4, (stage) => stage.save(SYSTEM, weight(JAN, 'corrected', '78.50'))],
  [6, (stage) => stage.beRefused('Practitioner/ruben-pinas', 'GET', `Patient/${GREET.id}`)],
  [9, breakTheGlass(HENK.id, 'Found unconscious at home; ambulance needs current care')],
  [12, (stage) => stage.beRefused(SYSTEM, 'PUT', `Patient/${ELS.id}`, { ...patient(ELS), birthDate: '08-09-1952' })],
  [15, (stage) => stage.beRefused(SYSTEM, 'DELETE', `Observation/${JAN.id}-weight`)],
  [LEAVER.day, leaveTheTeam],
  [21, keepTrying],
  [23, (stage) => stage.beRefused('RelatedPerson/carer-2', 'GET', `Patient/${JAN.id}`)],
  [24, (stage) => stage.save(SYSTEM, { ...patient(JAN), telecom: [{ system: 'email', value: 'jan@example.org' }] })],
  [25, (stage) => stage.read(`Patient/${JAN.id}`, `Patient/${JAN.id}`)],
  [26, breakTheGlass(JAN.id, 'Fall at home; seen in the emergency department')],
  [27, keepTrying],
]);

async function setUp(stage: Stage): Promise<void> {
  for (const resource of network()) await stage.save(SYSTEM, resource);
}

function leaveTheTeam(stage: Stage): Promise<string> {
  const staying = staffOf(NORTH.id).filter((member) => member !== LEAVER.who);
  return stage.save(SYSTEM, team(NORTH.id, NORTH.name, staying));
}

async function keepTrying(stage: Stage): Promise<void> {
  for (const url of [`Patient/${JAN.id}`, `CareTeam/${JAN.id}`, `Patient/${GREET.id}`]) {
    await stage.beRefused(LEAVER.who, 'GET', url);
  }
}

function breakTheGlass(id: string, reason: string): Scene {
  return async (stage) => {
    await stage.read(EMERGENCY_DOCTOR, `Patient/${id}`, reason);
    await stage.read(EMERGENCY_DOCTOR, `CommunicationRequest?subject=Patient/${id}`, reason);
  };
}
