// The example's controller with faults put in, among a site's other routes.
import { ConflictException, Controller, Get, Module, Post, Req, Res } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import {
  africasTalking,
  ussdSession,
  type UssdError,
  type UssdRequest,
  type UssdResponse,
} from 'express-ussd';
import { UssdController } from './ussd.controller';

const log = { runs: 0, errors: [] as string[] };

/** It inherits the example's filter. */
@Controller('ussd')
class Throwing extends UssdController {
  @Post()
  override async hop(@Req() req: UssdRequest, @Res() res: UssdResponse): Promise<void> {
    if (req.ussd.type === 'begin') return res.ussd.menu('Which fault?');
    log.runs += await Promise.resolve(1);
    throw req.ussd.input === 'conflict' ? new ConflictException('conflict') : new Error('plain');
  }
}

@Controller()
class Site {
  @Post('ussd/passthrough')
  passthrough(@Res({ passthrough: true }) res: UssdResponse): void {
    res.ussd.menu('Never seen');
  }

  @Get('conflict')
  conflict(): never {
    throw new ConflictException('Taken');
  }

  @Get('log')
  log(): typeof log {
    return log;
  }
}

@Module({ controllers: [Throwing, Site] })
class AppModule {}

void NestFactory.create(AppModule).then(async (app) => {
  const onError = (error: Error) => log.errors.push((error as UssdError).code ?? error.message);
  app.use('/ussd', africasTalking({ onError }), ussdSession());
  await app.listen(0, '127.0.0.1');
  console.log(await app.getUrl());
});
