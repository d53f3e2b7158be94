// `--require mockhook/register`. As an ES module it could be compiled by a tool that was required before it.
import { boot } from './node/boot.js';

boot();
