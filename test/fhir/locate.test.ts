import { expect, test } from 'vitest';
import { coreModel } from '../../src/definitions/model.js';
import { locateIssues } from '../../src/fhir/locate.js';

const JSON_TEXT = `{
  "resourceType": "Patient",
  "name": [
    { "given": ["Ada", "Bo"],
      "_given": [null, { "id": "b" }] }
  ],
  "deceasedBoolean": false,
  "contained": [{ "resourceType": "Device",
    "status": "active" }]
}`;

const XML_TEXT = `<?xml version="1.0"?>
<Patient xmlns="http://hl7.org/fhir">
  <contained><Device>
    <status value="active"/></Device></contained>
  <name>
    <given value="Ada"/>
    <given id="b" value="Bo"/>
  </name>
  <deceasedBoolean value="false"/>
</Patient>`;

function place(path, text) {
  const [{ position }] = locateIssues([{ severity: 'error', code: 'value', message: '', path }], text, coreModel());
  return `${position.line}:${position.column}`;
}

test.each([
  ['Patient', '1:1', '2:1'],
  ['Patient.gender', '1:1', '2:1'],
  ['Patient.name', '3:3', '5:3'],
  ['Patient.name[0].family', '4:5', '5:3'],
  ['Patient.name[0].given[1]', '4:24', '7:5'],
  ['Patient.name[0].given[1].id', '5:26', '7:5'],
  ['Patient.deceased.ofType(boolean)', '7:3', '9:3'],
  ['Patient.contained[0].status', '9:5', '4:5'],
  ['Patient.__proto__.constructor', '1:1', '2:1'],
])('%s is at %s in JSON and %s in XML, whatever the line ends', (path, inJson, inXml) => {
  for (const end of ['\n', '\r\n']) {
    expect(place(path, JSON_TEXT.replaceAll('\n', end))).toBe(inJson);
    expect(place(path, XML_TEXT.replaceAll('\n', end))).toBe(inXml);
  }
});
