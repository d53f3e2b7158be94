// The loader that a drop-in starts where Node was given no flag.
import { registry } from '../runtime/link/registry.js';
import { metaResolve } from './node/meta-resolve.js';
import { createClient } from './node/start.js';

registry.loaderClient ??= createClient(metaResolve, true);
