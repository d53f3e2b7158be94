export const MAX_SOURCE_LENGTH = 16_000_000;
export const MAX_NESTING = 1000;

export const TOO_DEEP = `it nests deeper than ${MAX_NESTING} levels, or than the parser's stack allows`;
