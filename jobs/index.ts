export { ussdJobs } from './jobs.js';
export type { Job, JobHandler, JobPayload, JobQueue, JobsOptions, JobStatus, UssdJobs } from './types.js';
