const tasks = [];

/** Runs `task` when the current test is over. */
export function afterTest(task) {
  tasks.push(task);
}

export async function cleanUp() {
  while (tasks.length > 0) await tasks.pop()();
}
