import type { KeyObject } from 'node:crypto';
import type { SearchParameters } from '../search/parameters.js';
import type { StoreSettings } from '../store/open.js';
import type { Store } from '../store/store.js';
import { Keyring } from './seal/keyring.js';
import { sealAll } from './seal/seal.js';
import { readCheckpoint, type Checkpoint } from './seal/tokens.js';
import { Witness } from './seal/witness.js';
import type { Anchor } from './verify/chain.js';
import { verifyTrail, type Verdict } from './verify/verify.js';

/** What a verifier brings from elsewhere. */
export interface Evidence {
  /** The only keys that may have signed. Without them, those that the data folder trusts. */
  keys?: readonly KeyObject[];
  anchors?: readonly Anchor[];
  /** To check the events' search index by. Needless when that has only just been derived. */
  parameters?: SearchParameters;
}

/** A store's trail, together with what a data folder keeps to sign it and to check it. */
export class Notary {
  readonly keyring: Keyring;
  readonly witness: Witness;

  constructor(
    readonly store: Store,
    private readonly place: StoreSettings,
  ) {
    this.keyring = new Keyring(place.data);
    this.witness = new Witness(place);
  }

  /** Seals all that was committed before the call, without waiting for the sealer. */
  seal(): Promise<void> {
    return sealAll(this.store.batches, this);
  }

  async checkpoint(): Promise<Checkpoint | undefined> {
    const token = (await this.store.batches.head())?.seal.checkpoint;
    return token === undefined ? undefined : readCheckpoint(token);
  }

  async verify({ keys, anchors = [], parameters }: Evidence = {}): Promise<Verdict> {
    const seen = await this.witness.seen();
    // Processes with other data folders may share a store that has a URL. The witness keeps them from changing the past.
    const shared = this.place.url !== undefined;
    const trust = { keys: async () => keys ?? this.keyring.trusted(), othersMaySeal: shared && !keys };
    const witnessed = seen ? [{ checkpoint: seen, source: this.witness.file }] : [];
    return verifyTrail(this.store, trust, [...anchors, ...witnessed], parameters);
  }
}
