export const DEFAULT_PAGE_SIZE = 20;

/** A page is held in memory, and its AuditEvent names every version on it. A larger `_count` gets this many. */
export const MAX_PAGE_SIZE = 1000;

/** The matches before an `_offset` are read to be skipped. A next link has no such cost. */
export const MAX_OFFSET = 10_000;

/** Links in one chain or `_has`. Each multiplies the resources that may have to be read. */
export const MAX_CHAIN_DEPTH = 4;

/** Links in one search. A chain that names no type has one for every type that it could mean, up to all of R4's. */
export const MAX_JOINS = 300;

/** Values in one search, which are each tested against every candidate. */
export const MAX_VALUES = 2000;

/** Each is a part of the cursor, which has to fit in a URL. */
export const MAX_SORT_KEYS = 8;

/** `_include` and `_revinclude` parameters in one search. Each costs queries for every page. */
export const MAX_INCLUDES = 32;

/** Value sets in one search. Each is looked up and listed in full. */
export const MAX_VALUE_SETS = 16;
