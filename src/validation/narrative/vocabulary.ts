// The formatting parts of HTML 4.0 that txt-1 allows: https://hl7.org/fhir/R4/narrative.html#xhtml

const words = (text: string) => new Set(text.split(' '));

export const BLOCKS = words('p div h1 h2 h3 h4 h5 h6 blockquote ul ol dl pre address table');

export const ELEMENTS = new Set([
  ...BLOCKS,
  ...words('li dt dd caption colgroup col thead tbody tfoot tr th td'),
  ...words('a abbr acronym b bdo big br cite code dfn em i kbd q samp small span strong sub sup tt var'),
  ...words('hr img map area'),
]);

/** Those that must hold no blocks. HTML 4 says so of <b> and the like too, but generated narratives do it and are accepted. */
export const LINES = words('p span');

/** Those that hold only certain elements, and no text of their own. */
export const CHILDREN_OF = new Map([
  ['br', new Set<string>()],
  ['hr', new Set<string>()],
  ['img', new Set<string>()],
  ['ul', words('li')],
  ['ol', words('li')],
  ['dl', words('dt dd')],
  ['table', words('caption colgroup col thead tbody tfoot tr')],
  ['colgroup', words('col')],
  ['thead', words('tr')],
  ['tbody', words('tr')],
  ['tfoot', words('tr')],
  ['tr', words('th td')],
]);

/** Those that stand only where `CHILDREN_OF` puts them. */
export const PARTS = new Set([...CHILDREN_OF.values()].flatMap((children) => [...children]));

const ANYWHERE = new Set([
  ...words('id idref class style title lang xml:lang xml:space dir accesskey tabindex'),
  ...words('span width align valign char charoff abbr axis headers scope rowspan colspan'),
]);

const PARTICULAR = new Map([
  ['a', words('href name charset type hreflang rel rev shape coords')],
  ['img', words('src alt longdesc height usemap ismap border')],
  ['map', words('name')],
  ['area', words('href nohref alt shape coords')],
  ['blockquote', words('cite')],
  ['q', words('cite')],
  ['table', words('summary border frame rules cellspacing cellpadding')],
  ['td', words('nowrap')],
  ['pre', words('space')],
]);

export function attributeAllowed(element: string, attribute: string): boolean {
  return ANYWHERE.has(attribute) || attribute.startsWith('xmlns') || PARTICULAR.get(element)?.has(attribute) === true;
}
