// The options of a test that cannot run everywhere.
import { canLink } from './project.js';

export const isWindows = process.platform === 'win32';

export const onWindows = { skip: !isWindows && 'needs Windows' };
export const withLinks = { skip: !canLink && 'needs links to folders' };

/** For a test that needs something which Windows lacks. */
export const needing = (what) => ({ skip: isWindows && `needs ${what}` });
