import { tsImport } from 'tsx/esm/api';

// The build defines this. Code that is tested directly needs no shield.
globalThis.RELIED_ON = {};

/** Imports a file of the source, by its path from the project's root. */
export const importSource = (path) => tsImport(`../../${path}`, import.meta.url);
