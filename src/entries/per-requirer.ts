// `mockhook/proxyquire` and `mockhook/rewire`. The build adds the line that makes one of these the whole `module.exports`.
import { sharedApi } from '../support/shared-api.js';

export const { proxyquire, rewire } = sharedApi().dropIns;
