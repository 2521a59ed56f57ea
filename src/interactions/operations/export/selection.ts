import type { ResourceKey } from '../../../fhir/reference.js';
import { Refusal } from '../../../fhir/refusal.js';
import { inRecord } from '../../../search/compartment.js';
import { EVERYTHING, NOTHING } from '../../../search/query.js';
import type { Page, Paging, Version } from '../../../store/store.js';
import type { Context } from '../../context.js';
import { since } from '../../history.js';
import { permit, permittedTypes } from '../../permit.js';
import { splitUrl } from '../../request.js';
import { typesIn } from '../everything.js';
import type { Ticket } from './ticket.js';

/** As many of the largest resources as the store puts in one page. */
const SMALL_PAGE = 4;

/** What an export covers. It is worked out for each request, so it follows the caller's rights as they are then. */
export class Selection {
  readonly types: string[];
  private readonly ofPatients: boolean;
  private readonly since: number | undefined;

  constructor(
    private readonly context: Context,
    private readonly ticket: Ticket,
  ) {
    const { path, query } = splitUrl(ticket.asked);
    const wanted = typesIn(context, query);
    if (query.some(([name]) => name === '_type')) for (const type of wanted) permit(context.caller, '$export', type);
    this.ofPatients = path[0] === 'Patient';
    this.types = permittedTypes(context.caller, '$export', wanted).filter(
      (type) => !this.ofPatients || inRecord('', type, context.parameters) !== NOTHING,
    );
    // Unlike that of a history, this `_since` leaves out its own moment, which the export before it had.
    const from = since(query);
    this.since = from === undefined ? undefined : from + 1;
  }

  /** Each resource comes once, as it was at the kick-off, whatever is written between two pages. */
  async page(type: string, count: number, after = this.ticket.after): Promise<Page> {
    const { caller, records } = this.context;
    permit(caller, 'history', type);
    const seesFew = caller.identity.own.length > 0 && !(await records.showsEvery(type));
    try {
      const paging = { count, after };
      const { versions, next } = await (seesFew ? this.searched(type, paging) : this.history({ type }, paging));
      return { versions: versions.filter(({ patients }) => !this.ofPatients || patients.length > 0), next };
    } catch (error) {
      const tooMuch = error instanceof Refusal && error.issues.some(({ code }) => code === 'too-costly');
      if (tooMuch && count > SMALL_PAGE) return this.page(type, SMALL_PAGE, after);
      throw error;
    }
  }

  private history(scope: Partial<ResourceKey>, paging: Paging): Promise<Page> {
    const { time } = this.ticket;
    return this.context.records.history({ ...scope, since: this.since, at: { start: time, end: time + 1 } }, paging);
  }

  /** A history goes through the whole type to find a person's share. A search goes straight to it. */
  private async searched(type: string, paging: Paging): Promise<Page> {
    const byId = { filters: new Map([[type, EVERYTHING]]), sort: [{ name: '_id', descending: false }] };
    const { versions, next } = await this.context.records.search(byId, paging);
    const atKickOff = await Promise.all(versions.map((current) => this.atKickOff(current)));
    return { versions: atKickOff.flat(), next };
  }

  private async atKickOff(current: Version): Promise<Version[]> {
    const { type, id, time } = current;
    if (time > this.ticket.time) return (await this.history({ type, id }, { count: 1 })).versions;
    return time >= (this.since ?? time) ? [current] : [];
  }
}
