// `setupFiles: ['mockhook/vitest']`, for vitest on Node's own loader: ends each test's patches with it.

import { registry } from '../../runtime/link/registry.js';
import { sharedApi } from '../support/shared-api.js';
import { installed } from './installed.js';

// The plugin has a set-up file of its own.
if (!registry.host) sharedApi().followVitest(await import(installed('vitest')), false);
