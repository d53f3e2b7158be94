import { startEngine } from '../../runtime/engine.js';
import { waiters } from '../sites/waiting.js';
import { stubbable } from './stubbable.js';

/** Call it before anything asks about a module. */
export function ensureEngine(): void {
  startEngine(waiters, stubbable);
}
