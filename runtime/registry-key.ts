/** The registry is `globalThis[Symbol.for(REGISTRY_KEY)]`. Generated code finds it there without an import. */
export const REGISTRY_KEY = 'mockhook';
