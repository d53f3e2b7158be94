// The set-up file that the plugin adds. vitest runs it anew for each test file, so it stays small. The build puts the
// imports of vitest and of the host before it.
import type { SharedApi } from '../support/shared-api.js';

declare const vitest: object;
declare const watchImports: () => void;
declare const __mockhook__: { loadApi(): SharedApi };

watchImports();
__mockhook__.loadApi().followVitest(vitest, true);
