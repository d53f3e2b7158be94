// The entry point imports this first, since all else needs Node as it loads.

import { notPatchable } from '../../runtime/contract/errors.js';

if ('window' in globalThis && !globalThis.process?.getBuiltinModule) {
  throw notPatchable(
    "mockhook needs Node, and so cannot run in a browser, as in vitest's browser mode. Use vi.mock() there, or run this file with jsdom.",
  );
}
