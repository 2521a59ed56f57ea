import express, { Router } from 'express';
import { contentSecurityPolicy } from 'helmet';

/** The pages load their own files and call their own origin. Trusted Types leave no way to turn text into markup. */
const POLICY = {
  defaultSrc: ["'none'"],
  scriptSrc: ["'self'"],
  styleSrc: ["'self'"],
  imgSrc: ["'self'"],
  connectSrc: ["'self'"],
  baseUri: ["'none'"],
  formAction: ["'none'"],
  frameAncestors: ["'none'"],
  requireTrustedTypesFor: ["'script'"],
  trustedTypes: ["'none'"],
};

/** Serves the auditor's pages from a folder. They hold no data, so they need no token. */
export function consoleRoutes(folder: string): Router {
  const routes = Router({ strict: true, caseSensitive: true });
  // Relative, because a proxy may serve all of this below a path of its own.
  routes.get('/console', (_request, response) => response.redirect(308, 'console/'));
  routes.use(
    '/console',
    contentSecurityPolicy({ useDefaults: false, directives: POLICY }),
    express.static(folder, { redirect: false }),
  );
  return routes;
}
