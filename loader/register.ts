// `--import mockhook/register`.
import { boot } from './node/boot.js';

boot((specifier) => import.meta.resolve(specifier));
