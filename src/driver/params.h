/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Checking and completing what the caller asked for. */
#pragma once

#include "methods/method.h"

bool gs_params_are_valid(const GsParams *params);

/* Valid parameters, with the method's defaults where alpha or lambda is negative. */
GsParams gs_params_resolve(const GsParams *params);
