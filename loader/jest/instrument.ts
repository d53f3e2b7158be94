// jest would count for coverage after its transformer, and so count our code too. So we do it first, with its own tools.
import { builtin } from '../../runtime/builtins/shield.js';
import { unknownVersion } from '../../runtime/contract/errors.js';
import { readInlineMap } from '../rewrite/input-map.js';
import { loadedPackage } from './config.js';

export function transformPackage(): string {
  const path = loadedPackage('@jest/transform');
  if (path) return path;
  throw unknownVersion('jest', '@jest/transform has moved');
}

/** `isAsWritten` says that no compiler has run, so that the code needs no map to lead back to the user's text. */
export function instrument(
  { code, map }: { code: string; map?: unknown },
  filename: string,
  rootDir: string,
  isAsWritten: boolean,
): { code: string; map?: object } {
  const require = builtin('node:module').createRequire(transformPackage());
  const text = map ? undefined : readInlineMap(code, '')?.text;
  const inputSourceMap = map || (text && JSON.parse(text)) || undefined;
  const plugin = require('babel-plugin-istanbul');
  const options = {
    compact: false,
    cwd: rootDir,
    exclude: [],
    extension: false,
    inputSourceMap,
    useInlineSourceMaps: false,
  };
  return require('@babel/core').transformSync(code, {
    auxiliaryCommentBefore: ' istanbul ignore next ',
    babelrc: false,
    configFile: false,
    filename,
    plugins: [[plugin.default ?? plugin, options]],
    sourceMaps: inputSourceMap || isAsWritten ? 'both' : false,
  });
}
