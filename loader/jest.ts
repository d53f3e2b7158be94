// `mockhook/jest`.
import { configFolder, wrapConfig } from './jest/config.js';

type Configured<Config> = Config extends (...args: infer Args) => infer Result
  ? (...args: Args) => Promise<Awaited<Result>>
  : Config;

/**
 * Switches mockhook on in jest. It takes a configuration, or a function or a promise of one.
 *
 * @example
 * // jest.config.js
 * const { withMockhook } = require('mockhook/jest');
 * module.exports = withMockhook({ preset: 'ts-jest' });
 */
export function withMockhook<Config extends object = object>(config: Config = {} as Config): Configured<Config> {
  return wrapConfig(config, configFolder()) as Configured<Config>;
}
