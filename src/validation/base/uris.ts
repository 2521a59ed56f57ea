import { isAbsolute } from '../../fhir/reference.js';
import { quote } from '../wording.js';

const UUID = /^urn:uuid:[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}(?:$|[#|])/;
const OID = /^urn:oid:[0-2](?:\.(?:0|[1-9]\d*))+(?:$|[#|])/;
const SPECIAL = /^(?:urn:)?(?:uuid|oid):|[ \t\r\n]/;

function uri(text: string): string | undefined {
  if (!SPECIAL.test(text)) return undefined;
  if (/[ \t\r\n]/.test(text)) return `${quote(text)} has white space, which a URI cannot have; write a space as %20`;
  if (!text.startsWith('urn:')) return `${quote(text)} must start with "urn:"`;
  return text.startsWith('urn:uuid:') ? uuid(text) : oid(text);
}

function uuid(text: string): string | undefined {
  if (UUID.test(text)) return undefined;
  return `${quote(text)} is not a valid UUID; write urn:uuid: and then 8-4-4-4-12 hexadecimal digits in lower case`;
}

function oid(text: string): string | undefined {
  if (OID.test(text)) return undefined;
  return `${quote(text)} is not a valid OID; write urn:oid: and then numbers with dots between, starting with 0, 1 or 2`;
}

function canonical(text: string): string | undefined {
  if (isAbsolute(text) || text.startsWith('#')) return uri(text);
  return `${quote(text)} is relative; a canonical is the absolute URL of its target, or #id for a contained one`;
}

/** What is wrong with the text of each kind of URI, if anything. https://hl7.org/fhir/R4/datatypes.html#uri */
export const URI_FORMATS = { uri, canonical, uuid, oid };
