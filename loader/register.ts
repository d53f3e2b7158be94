// `--import mockhook/register`.
import { startLoader } from './start.js';

startLoader((specifier) => import.meta.resolve(specifier));
