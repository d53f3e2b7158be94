// `mockhook/vitest-plugin`.
import { createPlugin } from './vite/plugin.js';

/**
 * Switches mockhook on in vitest. It does nothing when Vite builds or serves.
 *
 * @example
 * // vitest.config.js
 * import mockhook from 'mockhook/vitest-plugin';
 * export default { plugins: [mockhook()] };
 */
export default function mockhook(): { name: string } {
  return createPlugin();
}
