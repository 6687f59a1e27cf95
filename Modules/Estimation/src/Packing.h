#ifndef mstree_Packing_h
#define mstree_Packing_h

#include "mstree/GridModel.h"
#include "mstree/Pieces.h"

/** \file
 * A GridModel as a parcel, for another process. */

namespace mstree::detail
{

inline void
PutModel(Parcel & parcel, const GridModel & model)
{
  const auto put = [&](auto... numbers) { (parcel.push_back(static_cast<double>(numbers)), ...); };
  parcel.insert(parcel.end(), model.tree.NodeSize(0).begin(), model.tree.NodeSize(0).end());
  put(model.tree.RootLevel());
  for (const auto & [axis, overlap] : model.tree.Splits())
  {
    put(axis, overlap);
  }
  for (const GridModel::Level & level : model.levels)
  {
    for (const Matrix * matrix : { &level.covariance, &level.coupling })
    {
      put(matrix->rows(), matrix->cols());
      parcel.insert(parcel.end(), matrix->data(), matrix->data() + matrix->size());
    }
  }
}

inline GridModel
TakeModel(ParcelReader & parcel, const Index & size)
{
  const Index                  leaf{ parcel.Whole(), parcel.Whole(), parcel.Whole() };
  std::vector<GridTree::Split> splits(parcel.Whole());
  for (GridTree::Split & split : splits)
  {
    split = { static_cast<unsigned>(parcel.Whole()), parcel.Whole() };
  }
  const auto matrix = [&] {
    const std::ptrdiff_t rows = parcel.Whole();
    const std::ptrdiff_t columns = parcel.Whole();
    return Matrix(Matrix::Map(parcel.Take(rows * columns), rows, columns));
  };
  GridModel model{ { size, leaf, splits }, {} };
  while (model.levels.size() <= splits.size())
  {
    model.levels.push_back({ matrix(), matrix() });
  }
  model.Validate();
  return model;
}

} // namespace mstree::detail

#endif
