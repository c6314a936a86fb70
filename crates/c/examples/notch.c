/* Cuts a notch out of a cube, and prints the result as an OFF file. It compiles as C and as C++.
 * The optional argument names the device, such as "gpu". */

#include <dedge.h>
#include <stdio.h>
#include <stdlib.h>

static void check(dedge_status status) {
    if (status != DEDGE_OK) {
        fprintf(stderr, "notch: %s\n", dedge_last_error());
        exit(EXIT_FAILURE);
    }
}

static dedge_mesh *cube(double low, double high) {
    static const uint32_t triangles[] = {0, 1, 3, 0, 3, 2, 4, 6, 7, 4, 7, 5, 0, 4, 5, 0, 5, 1,
                                         2, 3, 7, 2, 7, 6, 0, 2, 6, 0, 6, 4, 1, 5, 7, 1, 7, 3};
    double vertices[8 * 3];
    for (int corner = 0; corner < 8; corner++)
        for (int axis = 0; axis < 3; axis++) vertices[3 * corner + axis] = corner & (4 >> axis) ? high : low;

    dedge_mesh *mesh;
    check(dedge_mesh_from_doubles(vertices, 8, triangles, 12, &mesh));
    return mesh;
}

static void print_off(const dedge_mesh *mesh) {
    size_t vertex_count, triangle_count;
    const double *v = dedge_mesh_vertices(mesh, &vertex_count);
    const uint32_t *t = dedge_mesh_triangles(mesh, &triangle_count);
    printf("OFF\n%zu %zu 0\n", vertex_count, triangle_count);
    for (size_t i = 0; i < vertex_count; i++, v += 3) printf("%.17g %.17g %.17g\n", v[0], v[1], v[2]);
    for (size_t i = 0; i < triangle_count; i++, t += 3) printf("3 %u %u %u\n", t[0], t[1], t[2]);
}

int main(int argc, char **argv) {
    dedge_engine *engine;
    dedge_mesh *meshes[2] = {cube(0, 2), cube(1, 3)}, *result;
    dedge_solid *operands[2], *notched;
    dedge_mass mass;

    check(dedge_engine_new(argc > 1 ? argv[1] : "cpu", 2, &engine));
    check(dedge_import(engine, meshes, 2, NULL, operands));
    check(dedge_apply(DEDGE_SUBTRACT, operands, 2, &notched));
    check(dedge_measure(notched, &mass));
    check(dedge_export(notched, 0, &result));

    const char *warning;
    for (size_t i = 0; (warning = dedge_mesh_warning(result, i)); i++) fprintf(stderr, "warning: %s\n", warning);
    print_off(result);
    printf("# volume %g\n", mass.volume);

    for (int i = 0; i < 2; i++) {
        dedge_mesh_free(meshes[i]);
        dedge_solid_free(operands[i]);
    }
    dedge_mesh_free(result);
    dedge_solid_free(notched);
    dedge_engine_free(engine);
    return EXIT_SUCCESS;
}
