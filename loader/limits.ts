export const MAX_SOURCE_LENGTH = 16_000_000;
export const MAX_NESTING = 1000;

/** Peak heap for each character of the densest code that we measured, while it is parsed and rewritten. */
export const HEAP_BYTES_PER_CHARACTER = 150;

export const TOO_DEEP = `it nests deeper than ${MAX_NESTING} levels, or than the parser's stack allows`;
