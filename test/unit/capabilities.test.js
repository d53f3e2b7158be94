import assert from 'node:assert/strict';
import { test } from 'node:test';
import { importSource } from '../support/source.js';

const { capabilitiesOf } = await importSource('loader/platform/capabilities.ts');
const having = (name, versions) => versions.filter((version) => capabilitiesOf(version, true)[name]);

test('synchronous hooks are used from the release that mended them in each line', () => {
  const versions = ['20.20.2', '22.22.2', '22.22.3', '23.11.0', '24.11.0', '24.11.1', '25.0.0', '25.1.0', '30.0.0'];
  assert.deepEqual(having('hooksSeeRequire', versions), ['22.22.3', '24.11.1', '25.1.0', '30.0.0']);
  assert.equal(capabilitiesOf('24.24.0', false).hooksSeeRequire, false);
});

test('plain imports are answered only on the versions that have been compared with Node', () => {
  const versions = ['20.19.0', '22.24.0', '24.23.0', '24.24.0', '25.9.0', '26.15.0', '27.0.0'];
  assert.deepEqual(having('remembersFolders', versions), ['20.19.0', '24.24.0', '26.15.0']);
});
