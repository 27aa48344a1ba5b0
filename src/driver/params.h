/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Checking and completing what the caller asked for. */
#pragma once

#include "methods/method.h"

/* NULL past the last. */
const GsMethod *gs_method(GsMethodId id);

bool gs_params_are_valid(const GsParams *params);

/* Valid parameters as the method takes them: with its overrides, its defaults where alpha or lambda
 * is negative, and 0 for brighten and grain if it does not have them. */
GsParams gs_params_resolve(const GsParams *params);

/* True when resolved parameters leave the method nothing to do. */
bool gs_params_only_copy(const GsParams *resolved);
