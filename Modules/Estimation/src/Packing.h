#ifndef mstree_Packing_h
#define mstree_Packing_h

#include "mstree/GridModel.h"
#include "mstree/Pieces.h"

/** \file
 * Several things in one parcel. */

namespace mstree::detail
{

inline void
PutParcel(Parcel & parcel, const Parcel & part)
{
  parcel.push_back(static_cast<double>(part.size()));
  parcel.insert(parcel.end(), part.begin(), part.end());
}

inline std::ptrdiff_t
TakeWhole(ParcelReader & parcel)
{
  return static_cast<std::ptrdiff_t>(parcel.Number());
}

inline Parcel
TakeParcel(ParcelReader & parcel)
{
  const std::ptrdiff_t count = TakeWhole(parcel);
  const double *       numbers = parcel.Take(count);
  return { numbers, numbers + count };
}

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
  const Index                  leaf{ TakeWhole(parcel), TakeWhole(parcel), TakeWhole(parcel) };
  std::vector<GridTree::Split> splits(TakeWhole(parcel));
  for (GridTree::Split & split : splits)
  {
    split = { static_cast<unsigned>(TakeWhole(parcel)), TakeWhole(parcel) };
  }
  const auto matrix = [&] {
    const std::ptrdiff_t rows = TakeWhole(parcel);
    const std::ptrdiff_t columns = TakeWhole(parcel);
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
