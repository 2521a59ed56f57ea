import { request as httpRequest } from 'node:http';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { MAX_DOCUMENT_BYTES } from '../../src/fhir/limits.js';
import { patient } from '../support/resources.js';
import { errorsIn, FHIR_JSON, nextOf, useServer } from '../support/server.js';
import { stores } from '../support/stores.js';

const FHIR_XML = 'application/fhir+xml';
const xml = (inside) => `<Patient xmlns="http://hl7.org/fhir">${inside}</Patient>`;

describe.each(stores)('formats on $name', (store) => {
  const server = useServer(store);
  const post = (path, type, bytes) =>
    server.system
      .post(path)
      .set('Content-Type', type)
      .serialize((body) => body)
      .send(bytes);
  const named = JSON.stringify(patient({ name: [{ family: 'Prüfung' }] }), null, 1);

  test.each([
    ['parameters on the media type', `${FHIR_JSON}; charset=UTF-8; fhirVersion=4.0`, Buffer.from(named)],
    ['plain JSON', 'application/json', Buffer.from(named)],
    ['a byte-order mark and CRLF', FHIR_JSON, Buffer.from(`\uFEFF${named.replaceAll('\n', '\r\n')}`)],
    ['UTF-16', FHIR_JSON, Buffer.from(`\uFEFF${named}`, 'utf16le')],
    ['XML', FHIR_XML, Buffer.from(xml('<name><family value="Prüfung"/></name>'))],
  ])('%s gives the same resource', async (_case, type, bytes) => {
    expect((await post('/Patient', type, bytes).expect(201)).body.name).toEqual([{ family: 'Prüfung' }]);
  });

  test.each([
    ['a legacy code page', FHIR_JSON, Buffer.from(named, 'latin1'), 400, 'UTF-8'],
    ['a duplicate key', FHIR_JSON, '{"resourceType":"Patient","active":true,"active":false}', 400, 'active'],
    ['deep nesting', FHIR_JSON, '['.repeat(100_000), 413, 'deep'],
    ['a DTD', FHIR_XML, `<!DOCTYPE x [<!ENTITY a "b">]>${xml('')}`, 400, 'DOCTYPE'],
    ['XML out of order', FHIR_XML, xml('<gender value="other"/><active value="true"/>'), 422, 'order'],
    ['another media type', 'text/plain', named, 415, FHIR_JSON],
    ['another FHIR version', `${FHIR_JSON}; fhirVersion=3.0`, named, 415, '4.0'],
  ])('%s is refused with its cause', async (_case, type, bytes, status, cause) => {
    expect((await post('/Patient', type, bytes).expect(status)).body.issue[0].diagnostics).toContain(cause);
  });

  test('a body may be gzipped, up to the limit', async () => {
    const zipped = (bytes) => post('/Patient', FHIR_JSON, bytes).set('Content-Encoding', 'gzip');
    await zipped(gzipSync(named)).expect(201);
    await zipped(Buffer.from(named)).expect(400);
    await zipped(gzipSync(Buffer.alloc(MAX_DOCUMENT_BYTES + 1, ' '))).expect(413);
  });

  test.each([
    ['announced', { 'Content-Length': 1e9 }, '{'],
    ['streamed', {}, Buffer.alloc(MAX_DOCUMENT_BYTES + 1, ' ')],
  ])('an oversized body that is %s is refused before it ends', async (_case, headers, start) => {
    const request = httpRequest(`${server.baseUrl}/Patient`, {
      method: 'POST',
      headers: { ...headers, Authorization: `Bearer ${server.system.token}`, 'Content-Type': FHIR_JSON },
    });
    const status = await new Promise((resolve) =>
      request.on('response', ({ statusCode }) => resolve(statusCode)).write(start),
    );
    request.destroy();
    expect(status).toBe(413);
  });

  test.each([
    ['', FHIR_XML, FHIR_XML],
    ['', `${FHIR_JSON};q=0.5, application/xml`, FHIR_XML],
    ['', `*/*, ${FHIR_XML}`, FHIR_XML],
    ['', `${FHIR_JSON};charset=UTF-8`, FHIR_JSON],
    ['', '*/*', FHIR_JSON],
    ['?_format=xml', FHIR_JSON, FHIR_XML],
    [`?_format=${FHIR_XML}`, FHIR_JSON, FHIR_XML],
  ])('"%s" with Accept %s is answered in %s, refusals too', async (query, accept, type) => {
    for (const path of ['/Patient', '/Patient/absent']) {
      const { text } = await server.system
        .get(path + query)
        .accept(accept)
        .expect('Content-Type', `${type}; charset=utf-8`);
      expect(text[0]).toBe(type === FHIR_XML ? '<' : '{');
    }
  });

  test('paging links keep the format, and _pretty indents', async () => {
    const { body, text } = await server.system.get('/Patient?_count=1&_format=json&_pretty=true');
    expect(nextOf(body)).toContain('_format=json&_pretty=true');
    expect(text).toContain('\n        "resourceType": "Patient"');
  });

  test('a format that is not served stores nothing', async () => {
    await server.system.put('/Patient/unsent?_format=ttl', patient({ id: 'unsent' })).expect(406);
    await server.system.get('/Patient/unsent').expect(404);
  });

  test('a Binary goes in and comes out as its own content, which a browser will not run', async () => {
    const page = '<script>alert(1)</script>';
    const { headers, body } = await post('/Binary', 'text/html', page).expect(201);
    expect(body).toMatchObject({ resourceType: 'Binary', contentType: 'text/html', data: btoa(page) });
    const native = await server.system.get(headers.location).accept('*/*').expect(200, page);
    expect(native.headers).toMatchObject({
      'content-type': 'text/html',
      'content-disposition': 'attachment',
      'x-content-type-options': 'nosniff',
      'content-security-policy': expect.stringContaining('sandbox'),
    });
    expect((await server.system.get(headers.location)).body).toEqual(body);
  });

  test('a Binary can hold JSON, and can be sent as a resource', async () => {
    const held = await post('/Binary', 'application/json', '{"a":1}').expect(201);
    await server.system.get(held.headers.location).accept('application/json').expect(200, '{"a":1}');
    const sent = await server.system.save({
      resourceType: 'Binary',
      id: 'b',
      contentType: 'text/plain',
      data: btoa('hi'),
    });
    expect(sent.data).toBe(btoa('hi'));
    await server.system.get('/Binary/b').accept('text/plain').expect(200, 'hi');
  });

  test('an unknown type, operation or method is told what there is', async () => {
    expect((await server.system.get('/Patients').expect(404)).text).toContain('did you mean Patient?');
    expect(errorsIn((await server.system.get('/Patient/$nope').expect(404)).body)).toEqual(['route']);
    await server.system.get('/Patient/%E0%A4%A').expect(400);
    await server.system.post('/Patient/a', patient()).expect(405).expect('Allow', 'GET, HEAD, PUT, PATCH');
  });
});
