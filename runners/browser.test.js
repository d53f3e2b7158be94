// vitest's browser mode, in a real Chromium.
import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { test } from 'node:test';
import { hosts, runIn } from './support/hosts.js';

const chromium = process.env.PATH.split(delimiter)
  .map((folder) => join(folder, 'chromium'))
  .find(existsSync);

// The flags keep it from calling out to the network.
const launchOptions = {
  executablePath: chromium,
  args: ['--disable-quic', '--disable-background-networking', '--disable-component-update', '--disable-sync'],
};

const files = {
  'vitest.config.js': `import { playwright } from '@vitest/browser-playwright'; import mockhook from 'mockhook/vitest-plugin';
    export default { plugins: [mockhook()], test: { browser: { enabled: true, headless: true, api: { host: '127.0.0.1' },
      provider: playwright(${JSON.stringify({ launchOptions })}), instances: [{ browser: 'chromium' }] } } }`,
  'src/gateway.js': `export const charge = () => 'real'`,
  'src/cart.js': `import { charge } from './gateway.js'; export const pay = () => charge()`,
  'test/theirs.test.js': `import { pay } from '../src/cart.js'; vi.mock('../src/gateway.js', () => ({ charge: () => 'theirs' }));
    test('theirs', () => expect([pay(), navigator.userAgent]).toEqual(['theirs', expect.stringContaining('Chrome')]))`,
  'test/ours.test.js': `import { patch } from 'mockhook'; test('ours', () => { patch('../src/cart.js', 'charge') })`,
};

test('a file that imports mockhook is refused, and the others run as ever', {
  skip: !chromium && 'needs chromium',
}, () => {
  const { output, status } = runIn(hosts['vitest 4'], files, { isCopied: true });
  assert.equal(status, 1, output);
  assert.match(output, /MockhookError: mockhook needs Node, .* browser mode. Use vi.mock\(\) there/);
  assert.match(output, /Test Files +1 failed \| 1 passed/);
});
