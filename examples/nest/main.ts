// USSD in a NestJS app. Needs @nestjs/common, @nestjs/core, @nestjs/platform-express, reflect-metadata and rxjs.
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { africasTalking, ussdSession } from 'express-ussd';
import { UssdController } from './ussd.controller';

@Module({ controllers: [UssdController] })
class AppModule {}

async function start(): Promise<void> {
  const { PORT = 3000, HOST = '127.0.0.1' } = process.env;
  const app = await NestFactory.create(AppModule);
  app.use('/ussd', africasTalking(), ussdSession());
  await app.listen(PORT, HOST);
  console.log(`Listening on ${await app.getUrl()}/ussd`);
}

void start();
