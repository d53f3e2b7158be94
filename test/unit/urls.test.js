import assert from 'node:assert/strict';
import { test } from 'node:test';
import { importSource } from '../support/source.js';

const { instanceUrl, moduleKey, standInUrl } = await importSource('runtime/contract/urls.ts');
const { relativePath } = await importSource('loader/settings/selection.ts');

test('both spellings of a Windows drive are one module, and the rest of the path keeps its case', () => {
  assert.equal(moduleKey('file:///c:/App/a.js'), 'file:///C:/App/a.js');
  assert.equal(moduleKey('file:///C:/App/a.js'), 'file:///C:/App/a.js');
  assert.equal(moduleKey('file:///c/App/a.js'), 'file:///c/App/a.js');
});

test("copies and stand-ins have their module's key, and a user's query stays", () => {
  for (const url of ['file:///a.js', 'file:///a.js?v=1', 'file:///a.js#top', 'file:///a.js?v=1#top']) {
    assert.deepEqual([instanceUrl(url, '1'), instanceUrl(url, '12'), standInUrl(3, url)].map(moduleKey), [
      url,
      url,
      url,
    ]);
  }
});

test('globs see a path with forward slashes, on a drive or on a share', () => {
  assert.equal(relativePath('file:///c:/My%20App/', 'file:///C:/My%20App/src/%C3%A9.js'), 'src/é.js');
  assert.equal(relativePath('file://host/share/app/', 'file://host/share/app/src/a.js'), 'src/a.js');
  assert.equal(relativePath('file:///app/', 'file:///app/e%CC%81.js'), 'é.js');
  assert.match(relativePath('file:///C:/app/', 'file:///D:/app/a.js'), /^\.\.\//);
});
