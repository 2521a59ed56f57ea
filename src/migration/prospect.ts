import type { Link } from '../fhir/links.js';
import { referenceTo, type Target } from '../fhir/reference.js';
import { Refusal } from '../fhir/refusal.js';
import { Placeholders } from '../interactions/bundle/placeholders.js';
import type { Context } from '../interactions/context.js';
import { Records } from '../interactions/records.js';
import { splitUrl } from '../interactions/request.js';
import { patientsOf } from '../search/compartment.js';
import { indexOf } from '../search/extract.js';
import type { SearchParameters } from '../search/parameters.js';
import { resourceOf } from '../store/resource.js';
import type { Version } from '../store/store.js';
import type { Arrivals } from './arrivals.js';
import type { Mover } from './mover.js';

/** The store as it will be if all the arrivals get in. It notes which of them were counted on. */
export class Prospect extends Records {
  readonly countedOn: number[] = [];

  constructor(
    private readonly mover: Mover,
    private readonly arrivals: Arrivals,
  ) {
    super(mover.services.store, mover.context.caller);
  }

  override async read(target: Target): Promise<Version | undefined> {
    return (await super.read(target)) ?? this.awaited(target);
  }

  private awaited(target: Target): Version | undefined {
    const slip = this.arrivals.named(target);
    if (!slip) return undefined;
    this.countedOn.push(slip.serial);
    const { arrivals, mover } = this;
    // Most references ask only whether their target exists, so the rest is worked out on demand.
    return {
      type: slip.type,
      id: slip.id,
      number: slip.number ?? 1,
      time: slip.time ?? 0,
      method: 'PUT',
      get text() {
        return arrivals.contentOf(slip).text;
      },
      get patients() {
        return patientsIn(this, mover.context.parameters);
      },
    };
  }
}

/** Resolves conditional references: by identifier among the arrivals, and by any search in the store. */
export class Conditions extends Placeholders {
  constructor(
    context: Context,
    private readonly arrivals: Arrivals,
  ) {
    super(context);
  }

  protected override async matching(link: Link): Promise<string> {
    const { path, query } = splitUrl(link.text);
    const [name, token = ''] = query.length === 1 ? query.flat() : [];
    const arriving = name === 'identifier' ? this.arrivals.identified(path.join('/'), token) : undefined;
    return arriving ? referenceTo(arriving) : super.matching(link);
  }
}

/** One that is too broken to index is going to be refused, and its referrers with it. */
function patientsIn(version: Version, parameters: SearchParameters): string[] {
  try {
    return patientsOf(
      { type: version.type, id: version.id, index: indexOf(resourceOf(version), parameters) },
      parameters,
    );
  } catch (error) {
    if (error instanceof Refusal) return [];
    throw error;
  }
}
