import type { Host } from '../link/host.js';
import { registry } from '../link/registry.js';
import { nodeHost } from './node/index.js';

/** Node's own loader, unless a test runner's set-up has put another in the registry. */
export const host: Host = registry.host ?? nodeHost;

export type { DropInSupport } from '../link/host.js';
