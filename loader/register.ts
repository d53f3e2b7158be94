// `--import mockhook/register`.
import { startLoader } from './node/start.js';

startLoader((specifier) => import.meta.resolve(specifier));
