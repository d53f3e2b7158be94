import { tsImport } from 'tsx/esm/api';

// The build defines these. Code that is tested directly needs no shield.
globalThis.RELIED_ON = {};
globalThis.createSearch = () => () => {};

/** Imports a file of the source, by its path from the project's root. */
export const importSource = (path) => tsImport(`../../${path}`, import.meta.url);
