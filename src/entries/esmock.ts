// `mockhook/esmock`.
import type { Esmock } from '../support/drop-in-types.js';
import { sharedApi } from '../support/shared-api.js';

export type { MockFunction, MockMap, Options, Resolver } from '../support/drop-in-types.js';

const esmock: Esmock = sharedApi().dropIns.esmock();

export const strict: Esmock['strict'] = esmock.strict;
export const strictest: Esmock['strictest'] = esmock.strictest;
export default esmock;
