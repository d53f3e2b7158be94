// The set-up file that the plugin adds. vitest runs it anew for each test file, so it stays small.
// Once built, it must import nothing but vitest. At the first other import, vitest 5 lists the modules that a worker may
// read from disk. The test's own would not be among them yet, and each would cost a message to the main thread.
import { registry } from './start.js';

/** The build adds its import. */
declare const vitest: object;

registry.host.watchImports();
registry.loadApi().followVitest(vitest, true);
