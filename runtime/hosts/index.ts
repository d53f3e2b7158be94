import { ownPath, runInThisRealm } from '../bundles/script.js';
import type { Host } from '../link/host.js';
import { registry } from '../link/registry.js';
import { nodeHost } from './node/index.js';
import { isUnderPlugin } from './vite/internals.js';

// vitest runs a snapshot serializer before any set-up file, and that may import us.
if (!registry.host && isUnderPlugin()) runInThisRealm(ownPath('./vite-host.cjs'));

/** Node's own loader, unless a test runner's set-up has put another in the registry. */
export const host: Host = registry.host ?? nodeHost;

export type { DropInSupport } from '../link/host.js';
