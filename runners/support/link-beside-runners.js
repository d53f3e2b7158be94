// mocha and jasmine import what they are told to require from their own folder.
import { existsSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../../test/support/project.js';

const link = join(root, 'runners/node_modules/mockhook');

if (!existsSync(link)) symlinkSync(root, link, 'junction');
