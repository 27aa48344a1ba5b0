/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Fits sslgd's beta tables, or scores those that were built in. training/sslgd/tables runs it. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "methods/sslgd/photo.h"
#include "methods/sslgd/reference.h"
#include "support/frame.h"
#include "support/gms3_reference.h"

/* With a = clean - mean and b = fuzzy - mean, the beta of least squared error is sum ab / sum bb.
 */
typedef struct Sums {
  double ab, bb;
} Sums;

typedef Sums AllSums[GS_SSLGD_KINDS][GS_SSLGD_NOISES][GS_SSLGD_COUNTS];

/* Luma's share of noise that is independent in R, G and B. */
#define LUMA_NOISE 0.6686

/* Rare link counts lean on their neighbours until they have about this much of sum bb. */
#define ENOUGH 2e4

static double noise_level(int index) { return 10.0 * (index + 1); }

static Image with_noise(const Image *clean, double sigma, Rng *rng) {
  Image noisy = image_copy(clean);
  image_add_noise(&noisy, sigma, rng);
  return noisy;
}

static void gather(AllSums sums, int noise, const Image *clean, const Image *noisy) {
  const double sigma = immerkaer_reference(noisy);
  SslgdParts parts = sslgd_parts(noisy);
  for (int c = 0; c < clean->channels; c++) {
    Sums *table = sums[sslgd_kind(clean->shape, c)][noise];
    for (int i = 0; i < clean->plane[c].width * clean->plane[c].height; i++) {
      double mean = parts.mean.plane[c].v[i];
      double a = clean->plane[c].v[i] - mean, b = parts.fuzzy.plane[c].v[i] - mean;
      Sums *entry = &table[sslgd_links(noisy, c, i, sigma)];
      entry->ab += a * b;
      entry->bb += b * b;
    }
  }
  sslgd_parts_free(&parts);
}

static Image with_noise_from_rgb(const Image *photo, const char *format, double sigma, Rng *rng) {
  Image rgb = with_noise(photo, sigma / LUMA_NOISE, rng);
  Image noisy = photo_convert(&rgb, format);
  image_free(&rgb);
  return noisy;
}

/* Subsampled chroma may have as much noise as luma or, if the noise arose in RGB, half as much.
 * The estimate cannot tell which, so its tables are fitted on both. */
static void gather_photo(AllSums sums, const Image *photo, Rng *rng) {
  static const struct {
    const char *format;
    bool from_rgb;
  } cases[] = {{"RGB", false}, {"Y444", false}, {"I420", false}, {"I420", true}};
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    Image clean = photo_convert(photo, cases[i].format);
    for (int noise = 0; noise < GS_SSLGD_NOISES; noise++) {
      const double sigma = noise_level(noise);
      Image noisy = cases[i].from_rgb ? with_noise_from_rgb(photo, cases[i].format, sigma, rng)
                                      : with_noise(&clean, sigma, rng);
      gather(sums, noise, &clean, &noisy);
      image_free(&noisy);
    }
    image_free(&clean);
  }
}

static double solve(const Sums table[GS_SSLGD_COUNTS], int links) {
  Sums pooled = {0};
  for (int reach = 0; reach < GS_SSLGD_COUNTS && pooled.bb < ENOUGH; reach++) {
    for (int n = 0; n < GS_SSLGD_COUNTS; n++) {
      if (abs(n - links) == reach) {
        pooled.ab += table[n].ab;
        pooled.bb += table[n].bb;
      }
    }
  }
  return pooled.bb > 0 ? fmin(fmax(pooled.ab / pooled.bb, 0), 1) : 1;
}

static void print_tables(AllSums sums) {
  static const char *const kinds[GS_SSLGD_KINDS] = {"RGB", "LUMA", "CHROMA", "SUBSAMPLED_CHROMA"};
  puts("/* SPDX-License-Identifier: LGPL-2.1-or-later */\n"
       "/* Written by `training/sslgd/tables fit`. */\n"
       "#include \"sslgd/beta_tables.h\"\n\n"
       "// clang-format off\n"
       "const uint8_t gs_sslgd_beta[GS_SSLGD_KINDS][GS_SSLGD_NOISES][GS_SSLGD_COUNTS] = {");
  for (int kind = 0; kind < GS_SSLGD_KINDS; kind++) {
    printf("  [GS_SSLGD_%s] = {\n", kinds[kind]);
    for (int noise = 0; noise < GS_SSLGD_NOISES; noise++) {
      for (int n = 0; n < GS_SSLGD_COUNTS; n++) {
        const char *before = n == 0 ? "    {" : n == 19 ? ",\n     " : ", ";
        printf("%s%3.0f", before, 100 * solve(sums[kind][noise], n));
      }
      puts("},");
    }
    puts("  },");
  }
  puts("};\n// clang-format on");
}

static void fit(char **paths, int count) {
  AllSums sums = {0};
  Rng rng = {1};
  for (int i = 0; i < count; i++) {
    Image photo = photo_read(paths[i]);
    gather_photo(sums, &photo, &rng);
    image_free(&photo);
  }
  print_tables(sums);
}

/* Prints a row of mean PSNRs; true if sslgd's is above both parts'. */
static bool score_row(const char *format, double sigma, char **paths, int count) {
  SslgdScore sum = {0};
  int wins = 0;
  Rng rng = {2};
  for (int i = 0; i < count; i++) {
    Image photo = photo_read(paths[i]);
    Image clean = photo_convert(&photo, format);
    Image noisy = with_noise(&clean, sigma, &rng);
    SslgdScore s = sslgd_score(format, &clean, &noisy);
    sum = (SslgdScore){sum.input + s.input, sum.mean + s.mean, sum.fuzzy + s.fuzzy,
                       sum.sslgd + s.sslgd};
    wins += s.sslgd > fmax(s.mean, s.fuzzy);
    image_free(&photo);
    image_free(&clean);
    image_free(&noisy);
  }
  printf("| %s | %.0f | %.2f | %.2f | %.2f | %.2f | %d of %d |\n", format, sigma, sum.input / count,
         sum.mean / count, sum.fuzzy / count, sum.sslgd / count, wins, count);
  return sum.sslgd > fmax(sum.mean, sum.fuzzy);
}

static bool score(char **paths, int count) {
  static const char *const formats[] = {"RGB", "GRAY8", "Y444", "I420"};
  bool better = true;
  puts("| Format | Noise | Input | Mean | FNRM | sslgd | Above both on |\n"
       "|---|---|---|---|---|---|---|");
  for (int f = 0; f < 4; f++)
    for (int noise = 0; noise < GS_SSLGD_NOISES; noise++)
      better &= score_row(formats[f], noise_level(noise), paths, count);
  return better;
}

int main(int argc, char **argv) {
  if (argc > 2 && strcmp(argv[1], "fit") == 0) {
    fit(argv + 2, argc - 2);
    return EXIT_SUCCESS;
  }
  if (argc > 2 && strcmp(argv[1], "score") == 0)
    return score(argv + 2, argc - 2) ? EXIT_SUCCESS : EXIT_FAILURE;
  fprintf(stderr, "usage: %s fit|score PICTURE.ppm...\n", argv[0]);
  return EXIT_FAILURE;
}
