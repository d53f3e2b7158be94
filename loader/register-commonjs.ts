// `--require mockhook/register`. As an ES module it could be compiled by a tool that was required before it.
import { metaResolve } from './node/meta-resolve.js';
import { startLoader } from './node/start.js';

startLoader(metaResolve);
