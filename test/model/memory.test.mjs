import { holdOnEveryWire } from './safety.mjs';
import { memoryStore } from './stores.mjs';

describe('the model, on an express-session store', () => holdOnEveryWire(memoryStore));
