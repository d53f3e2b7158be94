// An install from git builds the product, which each manager allows only with the approval that the README names.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { hook, root } from '../test/support/project.js';
import { managedProject } from './managers.js';

// Yarn takes no git URL without a host.
const url = `file://localhost${pathToFileURL(root).pathname.slice(0, -1)}`;

const APPROVALS = {
  yarn: { refusal: /approvedGitRepositories/, file: '.yarnrc.yml', text: `approvedGitRepositories: ['${url}']` },
  pnpm: { refusal: /allowBuilds/, file: 'pnpm-workspace.yaml', text: `allowBuilds: { 'mockhook@git+${url}': true }` },
};

for (const [manager, { refusal, file, text }] of Object.entries(APPROVALS)) {
  test(`${manager} installs the last commit once that is approved`, () => {
    const p = managedProject(manager, {
      'app.js': `const inner = () => 'real'; export const outer = () => inner()`,
      'main.js': `import { patch } from 'mockhook'; import { outer } from './app.js';
        patch('./app.js', 'inner', () => 'fake'); console.log(outer())`,
    });
    const refused = p.manage(['add', '-D', `mockhook@git+${url}`]);
    assert.notEqual(refused.status, 0);
    assert.match(refused.output, refusal);

    p.write(file, text);
    p.add(`mockhook@git+${url}`);
    const { stdout, output } = p.node([...hook, 'main.js']);
    assert.equal(stdout, 'fake\n', output);
  });
}
