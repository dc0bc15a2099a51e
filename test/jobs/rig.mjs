import express from 'express';
import { hubtel, ussdErrorHandler } from 'express-ussd';
import { serve } from '../support/util.mjs';

/** An app for Hubtel. `errors` collects what reached its onError. */
export async function serveFlow(sessions, handler, options) {
  const errors = [];
  const gateway = hubtel({ onError: (error) => errors.push(error), ...options });
  return {
    origin: await serve(express().use(gateway, sessions, handler, ussdErrorHandler())),
    errors,
    gateway,
  };
}
